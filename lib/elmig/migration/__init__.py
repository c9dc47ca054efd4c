"""Migrations: shot gathers in, depth images out."""
