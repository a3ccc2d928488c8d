"""Tables and queries. SQLite and PostgreSQL differ only here."""
