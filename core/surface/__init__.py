"""From a snapshot to a surface, in three stages: `forwards`, `smiles` and `grid`. `build` runs them."""
