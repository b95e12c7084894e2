"""The net that every formalism becomes, its checks and its writers."""
