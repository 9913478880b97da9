"""OTC structures, their listed equivalents, and fair listed premiums."""
