title: My blog
description: Notes on things made, read and learned.
