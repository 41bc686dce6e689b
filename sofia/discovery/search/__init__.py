"""The search for the best rules, and their test against chance."""
