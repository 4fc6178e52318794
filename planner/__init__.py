"""Master planning for ceramic tile supply chains that counts tones and gages."""
