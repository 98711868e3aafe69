"""Stage 4: from columns with roles to a model's data.

`models` says which function reads each model's table. A sample of lives comes in many layouts, each
in a module of its own with a function ``read(roles)`` that gives None for any other layout. To add
one, list it in `lifetime.LAYOUTS`, and its roles in `models`.
"""
