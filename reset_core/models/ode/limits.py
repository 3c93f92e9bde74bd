"""Bounds that keep reading and compiling quick, whatever the text."""

MAX_FILE_SIZE = 500_000  # characters, before and after arrays are written out
MAX_MARKUP_SIZE = 4_000_000  # characters of an SBML or CellML file
MAX_MARKUP_DEPTH = 150  # of its elements
MAX_VARIABLES = 200
MAX_PARAMETERS = 10_000  # with the constants declared by `number`
MAX_ARRAY_SIZE = 1000  # members of an array, or terms of a sum
MAX_NESTING = 100  # brackets within brackets, or calls within calls
MAX_EXPANSION = 300_000  # operations visited while functions and sums are written out
MAX_OPERATIONS = 50_000  # distinct operations in the equations
MAX_DERIVATIVE_OPERATIONS = 200_000  # the same, with their derivatives
MAX_CORNERS = 20_000  # of a formula of the time
MAX_EVENTS = 500
MAX_NOTES = 5000  # lines that start with `#:`
MAX_FAULTY_NOTES = 10
MAX_WARNINGS = 50
