"""Files and pasted runs of OTC vols."""
