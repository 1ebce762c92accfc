"""Problem definitions: plain, validated, read-only data. The search imports none of them."""
