"""The kernels of the search for rules. They score rules from histograms over three columns."""
