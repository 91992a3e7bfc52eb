"""From the forms that `attr` takes to named columns of raw values, in the order of the nodes."""
