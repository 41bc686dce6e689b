"""Levels, faces and the compiled kernels on them. Knows nothing of pandas, files or miners."""
