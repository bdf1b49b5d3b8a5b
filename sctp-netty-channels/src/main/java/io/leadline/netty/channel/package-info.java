/**
 * Netty channels. {@link io.leadline.netty.channel.LeadlineSctpChannel} and {@link
 * io.leadline.netty.channel.LeadlineSctpServerChannel} replace Netty's own for SCTP. For data
 * channels, start at {@link io.leadline.netty.channel.WebRtcServerChannel}.
 */
@NullMarked
package io.leadline.netty.channel;

import org.jspecify.annotations.NullMarked;
