"""The indices of Bagirov, Aliguliyev, Sultanova and Taheri, exactly."""
