"""From an expression graph to machine code, through `program`, `emitter` and `compiler`."""
