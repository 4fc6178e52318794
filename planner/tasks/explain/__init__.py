"""Why a plan is as it is, what might mend it, and the Excel plan that carries those reasons."""
