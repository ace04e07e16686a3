"""What the wearer would feel in real, whole cases, against a rule that may look ahead."""
