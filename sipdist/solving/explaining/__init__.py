"""Why a result is as it is: where constraints bind, which of them conflict, and what is stuck."""
