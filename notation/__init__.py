"""How a laboratory writes things down: words in two languages, numbers, units, ranges, dates and tables. No Django."""
