mojo_compiler: [1.1.0, 1.2.0]
level: [3]
