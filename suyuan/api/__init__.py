"""The JSON API. It reads through `visible_to` and writes through the pages' own forms and services; it signs nothing."""
