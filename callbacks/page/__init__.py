"""The callbacks that belong to no one tab."""
