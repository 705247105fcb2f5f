"""The market that a fixed classifier induces: demand, price, and who crosses."""
