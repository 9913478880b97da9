"""Models of spot history: their likelihoods and transforms. Every quantity is per step."""
