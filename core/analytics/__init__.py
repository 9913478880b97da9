"""What is built on a surface: comparison, pricing, distributions, history."""
