"""One page to hand on. `writing` puts it together from `prose`, `data` and the `page.*` files."""
