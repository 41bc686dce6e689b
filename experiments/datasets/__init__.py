"""The datasets: their catalogue, and how they are fetched."""
