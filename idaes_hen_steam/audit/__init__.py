"""Works a design out again, with its own sizing and with CoolProp itself."""
