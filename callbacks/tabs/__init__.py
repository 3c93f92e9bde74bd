"""Each tab's jobs, actions, callbacks and exports. registry.py lists the tabs."""
