# Written by tools/generate.py from the declaration of Frame.
id: variable_thz_lowres_frame
label: Array Frame
category: '[THz]/Low-Resolution Array'
flags: [show_id, python]
parameters:
- {id: levels, label: Positive levels of an axis, dtype: real_vector, default: '[1, 3]', hide: none}
- {id: pilot_len, label: Pilots (symbols), dtype: int, default: '512', hide: none}
- {id: data_len, label: Data (symbols), dtype: int, default: '16384', hide: none}
asserts:
- ${ 1 <= len(levels) <= 8 }
- ${ 128 <= pilot_len <= 65536 }
- ${ 1 <= data_len <= 2**24 }
templates: {imports: from gnuradio import thz, var_make: 'self.${id} = ${id} = thz.lowres.Frame(${levels}, ${pilot_len}, ${data_len})'}
value: ${ thz.lowres.Frame(levels, pilot_len, data_len) }
documentation: |-
  Pilots and then data. Give the same frame to the array's transmitter and its receiver.

  The channel must hold still for a frame, apart from a carrier that the branches share.

  Fields:
  • Positive levels of an axis: The constellation, by the positive levels that I and Q each take: [1, 3] is 16-QAM. It has 1 to 8 values.
  • Pilots: The known symbols that open each frame. It runs from 128 to 65536. Unit: symbols.
  • Data: The data symbols after them. It runs from 1 to 2**24. Unit: symbols.
file_format: 1
