"""The miners. Each turns an encoded table and thresholds into a stream of batches."""
