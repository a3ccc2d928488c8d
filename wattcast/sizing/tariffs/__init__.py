"""What a grid connection costs: tariffs as they are asked for, laid on steps, and billed."""
