"""The page's components. Nothing here computes."""
