# Written by tools/generate.py from the declaration of ldpc_decoder.
id: thz_ldpc_decoder
label: LDPC Decoder
category: '[THz]/Coding'
flags: [python]
parameters:
- id: code
  label: Code
  dtype: enum
  default: 802.15.3d-11/15
  options: [802.15.3d-11/15, 802.15.3d-14/15, wifi-648-1/2, wifi-648-2/3, wifi-648-3/4, wifi-648-5/6, wifi-1296-1/2, wifi-1296-2/3, wifi-1296-3/4, wifi-1296-5/6, wifi-1944-1/2, wifi-1944-2/3, wifi-1944-3/4, wifi-1944-5/6]
  option_labels: [802.15.3d-11/15, 802.15.3d-14/15, wifi-648-1/2, wifi-648-2/3, wifi-648-3/4, wifi-648-5/6, wifi-1296-1/2, wifi-1296-2/3, wifi-1296-3/4, wifi-1296-5/6, wifi-1944-1/2, wifi-1944-2/3, wifi-1944-3/4, wifi-1944-5/6]
  hide: none
- {id: max_iterations, label: Most iterations, dtype: int, default: '20', hide: none}
- {id: frame_tag, label: Frame tag, dtype: string, default: thz_frame, hide: part}
asserts:
- ${ 1 <= max_iterations <= 1000 }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.ldpc_decoder(
        code='${code}',
        max_iterations=${max_iterations})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_max_iterations(${max_iterations})
  - set_frame_tag(${frame_tag} or None)
inputs:
- {domain: stream, label: soft, dtype: float}
outputs:
- {domain: stream, label: bits, dtype: byte}
- {domain: stream, label: soft, dtype: float, optional: true}
- {domain: message, id: failed, optional: true}
documentation: |-
  Decodes an LDPC code of IEEE 802.15.3d or 802.11n, by layered offset min-sum.

  In this dialog:
  • Frame tag: The key of the tag at which a frame starts. Leave it empty to ignore tags.
file_format: 1
