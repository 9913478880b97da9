"""The pages, registered explicitly, and the routes beside them."""
