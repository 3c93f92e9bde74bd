"""The components of each tab. callbacks/tabs/ has a file of the same name that fills them."""
