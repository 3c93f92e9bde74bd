"""A model as an expression graph, and all that is derived from it without compiling.

`expansion` writes a document into a `graph`, and `system` makes that autonomous, with its `events`
and `angles`. `drives` and `terms` add what a stimulus and a coupling need.
"""
