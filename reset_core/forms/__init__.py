"""A curve's request as people type it: text in fields, and the query string of a URL."""
