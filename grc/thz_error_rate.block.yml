# Written by tools/generate.py from the declaration of error_rate.
id: thz_error_rate
label: Error Rate
category: '[THz]/Measurement'
flags: [python]
parameters:
- {id: batch_len, label: Batch (items), dtype: int, default: '10000', hide: none}
- id: bits_per_item
  label: 'Bits per item (None: count items)'
  dtype: raw
  default: None
  options: [None, '1', '2', '3', '4', '5', '6', '7', '8']
  option_labels: [None, '1', '2', '3', '4', '5', '6', '7', '8']
  hide: none
- {id: align, label: Align (items), dtype: int, default: '0', hide: none}
asserts:
- ${ 1 <= batch_len <= 2**32 }
- ${ bits_per_item is None or 1 <= bits_per_item <= 8 }
- ${ 0 <= align <= 2**24 }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.error_rate(
        batch_len=${batch_len},
        bits_per_item=${bits_per_item},
        align=${align})
inputs:
- {domain: stream, label: received, dtype: byte}
- {domain: stream, label: sent, dtype: byte}
outputs:
- {domain: stream, label: rate, dtype: float, optional: true}
- {domain: message, id: result, optional: true}
- {domain: message, id: rate, optional: true}
- {domain: message, id: lost, optional: true, hide: '${ not (align) }'}
- {domain: message, id: locked, optional: true, hide: '${ not (align) }'}
documentation: Compares a stream with its reference, and gives the bit or symbol error rate (BER, SER).
file_format: 1
