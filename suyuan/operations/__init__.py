"""Keeping a laboratory running: its folder, its server and workers, upgrades, backups and health."""
