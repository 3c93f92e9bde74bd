"""XPP's .ode language.

Reading goes through `source`, `indexing`, `statements` and `formulas` to a `document`, which
`names` checks. `operations` says what each operation means, and `typesetting` writes LaTeX.
"""
