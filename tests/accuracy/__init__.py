"""The accuracy study: seeded random contracts against independent references."""
