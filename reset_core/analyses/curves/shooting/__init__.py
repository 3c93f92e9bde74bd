"""The default solver: the reset orbit alone, continued by multiple shooting."""
