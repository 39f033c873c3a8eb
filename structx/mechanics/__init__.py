"""The mechanics of elements and structures, on plain arrays whose first axis runs over variants."""
