"""The method "sos": witnesses from a sum of squares in the amplitudes."""
