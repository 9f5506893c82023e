"""The laboratory's profile, people, customers, audit trail and background jobs."""
