id: variable_thz_lowres_frame
label: Array Frame
category: '[THz]/Low-Resolution Array'
flags: [show_id, python]
parameters:
- {id: levels, label: Positive levels of an axis, dtype: real_vector, default: '[1, 3]'}
- {id: pilot_len, label: Pilots (symbols), dtype: int, default: '512'}
- {id: data_len, label: Data (symbols), dtype: int, default: '16384'}
value: ${ thz.lowres.Frame(levels, pilot_len, data_len) }
templates:
  imports: from gnuradio import thz
  var_make: self.${id} = ${id} = thz.lowres.Frame(${levels}, ${pilot_len}, ${data_len})
file_format: 1
documentation: Pilots and then data. Give its ID to both the array transmitter and the array receiver.
