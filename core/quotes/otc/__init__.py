"""OTC vols, and the files that hold them."""
