"""β and order classes, estimated from a company's own records."""
