#!/bin/sh
# Plans a bake from ?start=HOUR, or from the server's clock. A build leaves it out; `htbake serve` runs it.
case $QUERY_STRING in
  start=[0-9] | start=1[0-9] | start=2[0-3]) hour=${QUERY_STRING#start=} ;;
  *) hour=$(date +%H); hour=${hour#0} ;;
esac

step() {
  printf '<tr><td>%s</td><td>%02d:%02d</td></tr>' "$2" $(((hour + $1 / 60) % 24)) $(($1 % 60))
}

cat <<PAGE
Content-Type: text/html

<!doctype html>
<html lang="en">
<head>
<title>Timer · Slow Oven</title>
<!--#include virtual="/_includes/top.html" -->
<article>
  <p class="kicker">Live at $(date '+%H:%M:%S %Z')</p>
  <h1>When is it ready?</h1>
  <form>
    <label>Start at <input name="start" type="number" min="0" max="23" value="$hour" required> o’clock</label>
    <button class="button">Plan</button>
  </form>
  <table>
    <tr><th>Step</th><th>Time</th></tr>
    $(step 0 Mix)
    $(step 30 Fold)
    $(step 270 'Shape and chill')
    $(step 990 Bake)
    $(step 1035 'Take it out')
  </table>
</article>
<aside>
  <h2>How this page is made</h2>
  <p><code>timer.cgi</code> is a shell script that runs for each request. A build reports it as dynamic and never
    publishes its source.</p>
  <pre><b># .htaccess</b>
AddOutputFilter INCLUDES .cgi</pre>
</aside>
<!--#include virtual="/_includes/bottom.html" -->
PAGE
