"""Results as Plotly figures.

Figures are plain dictionaries, which are built far faster than `plotly.graph_objects` validates
them. In a notebook, pass one to `plotly.graph_objects.Figure`.
"""
