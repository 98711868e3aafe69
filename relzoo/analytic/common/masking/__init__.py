"""How masked failures fall to their causes."""
