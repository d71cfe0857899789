"""Price menus: their model, their files and their plans."""
