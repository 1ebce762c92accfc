"""Questions about a solved assignment: what a pair would cost, and which solutions come next."""
