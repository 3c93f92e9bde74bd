"""From .ode text to a compiled vector field and its derivatives."""
