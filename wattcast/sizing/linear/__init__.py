"""Writing and solving linear programmes, whatever they are about."""
