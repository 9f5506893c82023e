"""The JSON API. It reads through `visible_to`, writes through the pages' forms and services, and signs nothing."""
