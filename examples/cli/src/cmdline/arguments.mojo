"""The result of parsing a command line."""


struct Arguments(Movable):
    """The options and operands that a command was given."""

    var operands: List[String]
    """The words that are not options, in order."""
    var _names: List[String]
    var _values: List[String]

    def __init__(out self):
        """Starts with no arguments."""
        self.operands = []
        self._names = []
        self._values = []

    def set(mut self, name: String, value: String):
        """Records an option.

        Args:
            name: Its long name.
            value: Its value, which is empty for a flag.
        """
        self._names.append(name)
        self._values.append(value)

    def has(self, name: String) -> Bool:
        """Tells whether an option was given.

        Args:
            name: Its long name.

        Returns:
            True if it was given at least once.
        """
        return name in self._names

    def get(self, name: String, default: String = "") -> String:
        """Looks up an option's value.

        Args:
            name: Its long name.
            default: The value to use if it was not given.

        Returns:
            The last value given.
        """
        for i in reversed(range(len(self._names))):
            if self._names[i] == name:
                return self._values[i]
        return default

    def count(self, name: String, default: Int) raises -> Int:
        """Reads an option's value as a number of things.

        Args:
            name: Its long name.
            default: The number to use if it was not given.

        Returns:
            The number.

        Raises:
            If the value is not a whole number, or is too large.
        """
        if not self.has(name):
            return default
        var text = self.get(name)
        var valid = 0 < text.byte_length() <= 18
        var number = 0
        for byte in text.as_bytes():
            var digit = Int(byte) - ord("0")
            valid = valid and 0 <= digit <= 9
            number = number * 10 + digit
        if not valid:
            raise Error("--" + name + " needs a number, not '" + text + "'")
        return number
