# The isle's past. Before the bakers, four of its sites belonged to the radio club, and they changed
# hands a page at a time. Each page here is what its URL gave up to and including the year before
# the colon; null means that it did not exist yet. web.py explains the format.

bakehouse.example:
  /:
    2020: |
      The Old Bakehouse Radio Club
      Amateur radio and Morse code, in a shed where nothing has been cooked for years.
  /starter:
    2019: |
      A starter radio
      One valve, one coil and a Morse key. This radio transmitter reaches the harbour.
  /loaf:
    2021: |
      Loafing on the radio
      Put up the aerial, warm the transmitter, and listen to other people's Morse code.

windmill.example:
  /:
    2021: |
      Gusty Point Aerial
      The tallest radio aerial on the isle. Our Morse code fades whenever the sails go round.
  /flour:
    2020: |
      Dust in the transmitter
      A radio transmitter kept in a mill needs sweeping, and so does its Morse key.
  /rye:
    2022: |
      Calling Rye by radio
      Our farthest contact, in slow Morse code, with a kite for an aerial.

crumbs.example:
  /:
    2022: |
      Dots and dashes
      A directory of amateur radio.

      - [Morse code at the radio club](http://bakehouse.example/)
      - [The radio aerial](http://windmill.example/)
  /beginners:
    2024: |
      Links: your first radio
      In the order in which they will fail.

      - [Building a radio transmitter](http://bakehouse.example/starter)
      - [Listening to Morse code](http://bakehouse.example/loaf)
      - [A radio aerial on a kite](http://windmill.example/rye)

provingdrawer.example:
  /:
    2023: |
      The Valve Drawer
      One household's attempts at [Morse code](http://bakehouse.example/), with
      [a borrowed radio aerial](http://windmill.example/) and few replies.
  /brick:
    2024: null
