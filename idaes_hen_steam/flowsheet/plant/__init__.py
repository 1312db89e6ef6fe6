"""The site's equipment as IDAES units, wired together."""
