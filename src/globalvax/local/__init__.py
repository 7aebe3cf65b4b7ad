"""Inside a country: whom to vaccinate first, and where."""
