"""What all experiments share: datasets, the harness, timing, figures and wording."""
