# Written by tools/generate.py from the declaration of FecDecoder.
id: variable_thz_ldpc_decoder
label: LDPC Decoder Definition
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
- {id: max_iterations, label: Most iterations, dtype: int, default: '20', hide: none}
asserts:
- ${ 1 <= max_iterations <= 1000 }
templates: {imports: from gnuradio import thz, var_make: 'self.${id} = ${id} = thz.coding.FecDecoder(''${code}'', ${max_iterations})'}
value: ${ thz.coding.FecDecoder(code, max_iterations) }
documentation: |-
  An LDPC decoder object for gr-fec's plain, extended, tagged and async decoders.

  Give each block an object of its own. It takes float LLRs, positive for 1, and decodes as ldpc_decoder does. A packet comes out with the zeros that filled it up, and the block's MTU must have room for them. Failures are counted, and go to GNU Radio's log.

  Fields:
  • Code: "802.15.3d-11/15" or "802.15.3d-14/15", of 1,440 bits, or one like "wifi-1944-1/2", with a length of 648, 1296 or 1944 and a rate of 1/2, 2/3, 3/4 or 5/6.
  • Most iterations: A codeword whose checks do not hold by then has failed. It runs from 1 to 1000.
file_format: 1
