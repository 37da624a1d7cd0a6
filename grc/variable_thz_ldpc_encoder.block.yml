# Written by tools/generate.py from the declaration of FecEncoder.
id: variable_thz_ldpc_encoder
label: LDPC Encoder Definition
category: '[THz]/Coding'
flags: [show_id, python]
parameters:
- id: code
  label: Code
  dtype: enum
  default: 802.15.3d-11/15
  options: [802.15.3d-11/15, 802.15.3d-14/15, wifi-648-1/2, wifi-648-2/3, wifi-648-3/4, wifi-648-5/6, wifi-1296-1/2, wifi-1296-2/3, wifi-1296-3/4, wifi-1296-5/6, wifi-1944-1/2, wifi-1944-2/3, wifi-1944-3/4, wifi-1944-5/6]
  option_labels: [802.15.3d-11/15, 802.15.3d-14/15, wifi-648-1/2, wifi-648-2/3, wifi-648-3/4, wifi-648-5/6, wifi-1296-1/2, wifi-1296-2/3, wifi-1296-3/4, wifi-1296-5/6, wifi-1944-1/2, wifi-1944-2/3, wifi-1944-3/4, wifi-1944-5/6]
  hide: none
asserts: []
templates: {imports: from gnuradio import thz, var_make: 'self.${id} = ${id} = thz.coding.FecEncoder(''${code}'')'}
value: ${ thz.coding.FecEncoder(code) }
documentation: |-
  An LDPC encoder object for gr-fec's plain, extended, tagged and async encoders.

  Give each block an object of its own. Zeros fill a packet up to whole codewords.

  Fields:
  • Code: "802.15.3d-11/15" or "802.15.3d-14/15", of 1,440 bits, or one like "wifi-1944-1/2", with a length of 648, 1296 or 1944 and a rate of 1/2, 2/3, 3/4 or 5/6.
file_format: 1
