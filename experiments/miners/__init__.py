"""Our methods and the peers, as the experiments call them."""
