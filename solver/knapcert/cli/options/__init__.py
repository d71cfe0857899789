"""Options that several commands share. A command takes a whole group by having a parameter of its type.

Numbers stay text until they are read exactly.
"""
