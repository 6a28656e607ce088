"""HTML pages that need nothing beside them. Users' text reaches a page only through Jinja's escaping or Bokeh's."""
