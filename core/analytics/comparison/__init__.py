"""CME against OTC quotes."""
