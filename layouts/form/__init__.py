"""The form on the left, and the dialogs about its model."""
