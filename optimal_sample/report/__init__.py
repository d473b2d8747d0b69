"""One printable page that presents a plan."""
